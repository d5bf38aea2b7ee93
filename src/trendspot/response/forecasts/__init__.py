"""Plans, projected searches and the sales that follow from them."""
