"""Location problems with too many pairs to list, as the engines' methods for them take them."""
