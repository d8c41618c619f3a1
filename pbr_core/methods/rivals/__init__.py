"""Methods to set beside PBR."""
