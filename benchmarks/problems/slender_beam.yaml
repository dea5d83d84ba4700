# A slender beam on a hinge and a roller, with a load in one of three places.
units: mm
domain:
  shape: {box: [0, 0, 400, 50]}
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.35
supports:
  - {point: [0, 0], fix: xy}
  - {point: [400, 0], fix: y}
loads:
  - {line: [[95, 50], [105, 50]], force: [0, -1000], case: left}
  - {line: [[195, 50], [205, 50]], force: [0, -1000], case: middle}
  - {line: [[295, 50], [305, 50]], force: [0, -1000], case: right}
refinement: {steps: 3}
part: {min_width: 4}
