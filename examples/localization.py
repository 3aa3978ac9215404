"""Place 200 sensors in the unit square, from 12 anchors and distances with 5 % noise."""

import sparsepop as sp

sensors, anchors, distances, truth = sp.snl.random_network(200, 12, radio_range=0.15, noise=0.05, seed=1)
found = sp.snl.localize(sensors, anchors, distances)

print(found)
print(f"Root mean square error: {found.error(truth):.4f}")
assert found.error(truth) < 0.02
