"""Small tools that every layer uses: array types, digests, whole files and progress."""
