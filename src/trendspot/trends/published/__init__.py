"""The model of Du and Kamakura (2012): the paper preset, and the default of saved format 1."""
