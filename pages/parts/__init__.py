"""What the pages share: state, controls and charts."""
