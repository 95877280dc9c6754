"""Open and close certificates."""

import gzip
import json


def opened(certificate):
    return json.loads(gzip.decompress(certificate))


def packed(content):
    return gzip.compress(json.dumps(content).encode())


def priced_rows(content):
    return [details[0]["rows"] for kind, *details in content["search"] if kind == "bound"]
