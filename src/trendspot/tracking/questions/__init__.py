"""What the answers in each column mean, and the measures that they give."""
