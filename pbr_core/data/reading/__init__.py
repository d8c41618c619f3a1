"""From a file to returns: `reader` takes it through sources, cells, tables and series, in that order."""
