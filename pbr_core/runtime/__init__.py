"""How work is run: the cache, threads and a cluster."""
