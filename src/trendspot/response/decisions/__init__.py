"""What-if runs and budget splits."""
