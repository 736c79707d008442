"""The step from what a user has to the arrays of `core`, and again for new rows.

runs       a formula and a table become X, y, z, weights and replicates; start here
arrays     the same, from bare arrays
design     the same again, at new settings
formula    the terms; `algebra` expands their operators, `expressions` reads their code
functions  the theory and the weights; `slopes` adds a column for each fitted constant
parts      the check that each row stands alone
tables     columns as numbers or labels; `labels` says what may be a label
"""
