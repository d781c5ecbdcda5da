"""The few compiled loops: draw, post, look up and accumulate. None of them holds any finance.

What they compute for a path never depends on the other paths of its block, so a path is the
same alone as among a million. Only sums over paths may be reordered.
"""
