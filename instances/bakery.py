"""An oracle for infosell: reads a belief on each line, and answers with a best action."""

import json
import sys

CUSTOMERS = [40, 70, 120]  # in rain, cloud and sun
PRICE, COST = 3, 1


def profits(loaves):
    return [PRICE * min(loaves, customers) - COST * loaves for customers in CUSTOMERS]


def best_loaves(belief):
    def expected(loaves):
        return sum(p * profit for p, profit in zip(belief, profits(loaves), strict=True))

    return max(range(max(CUSTOMERS) + 1), key=expected)


for line in sys.stdin:
    loaves = best_loaves(json.loads(line)["belief"])
    # Without flush=True the answer would wait in a buffer, and infosell would wait for it.
    print(json.dumps({"action": f"bake {loaves}", "payoffs": profits(loaves)}), flush=True)
