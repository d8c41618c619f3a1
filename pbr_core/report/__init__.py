"""The client's slides, document and workbooks."""
