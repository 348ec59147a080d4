"""The classifiers of the three-step search. None judges a row by that row's own label."""
