"""What the investor asks for, stated by asset name: a goal, limits and beliefs."""
