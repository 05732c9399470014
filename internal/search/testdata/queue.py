"""A queue that speaks the least of the protocol: it saves no states."""

import json
import sys

methods = [{"name": "add", "args": 1, "result": "none"}, {"name": "remove", "args": 0, "result": "value"}]
print(json.dumps({"methods": methods}), flush=True)
for line in sys.stdin:
    items, results = [], []
    for name, *args in json.loads(line)["calls"]:
        items += args
        results.append(items.pop(0) if name == "remove" and items else None)
    print(json.dumps({"results": results}), flush=True)
