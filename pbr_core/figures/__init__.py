"""What every chart shares. A figure is a plain dict, which the pages, the report and Plotly all draw."""
