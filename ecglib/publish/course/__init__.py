"""What a lecturer needs for each week: the slides, the labs, and the figures to download."""
