"""From cells to numbers, fuzzy numbers and answers of yes or no."""
