# A tapered mast under wind, or under a weight.
units: mm
domain:
  shape: {polygon: [[0, 0], [100, 0], [70, 240], [30, 240]]}
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.35
supports:
  - {line: [[0, 0], [100, 0]], fix: xy}
loads:
  - {line: [[42, 240], [58, 240]], force: [1000, 0], case: wind}
  - {line: [[42, 240], [58, 240]], force: [0, -5000], case: weight}
refinement: {steps: 4}
part: {min_width: 3.6}
