"""Reading files, column roles, the design matrix and the example district."""
