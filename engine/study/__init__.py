"""Changed copies of a case, and many runs of them. Only `cluster` needs Dask."""
