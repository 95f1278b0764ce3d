"""One module for each family's commands. Each names its class `DIALECT`."""
