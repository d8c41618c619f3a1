"""The one description of a run that pages, links, files and the command line share."""
