"""Cases beside the benchmark families, on which a default method may fall off a cliff."""
