"""Results as Plotly figures: plain dicts, shared by the pages, the report and the command line."""
