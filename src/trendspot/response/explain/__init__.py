"""What a fitted model says about features and marketing."""
