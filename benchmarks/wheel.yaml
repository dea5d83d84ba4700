# A wheel that is held at its hub, and pulled down evenly all round its rim.
units: mm
domain:
  shape: {circle: [0, 0, 100]}
  remove: [{circle: [0, 0, 20]}]
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.35
supports:
  - {circle: [0, 0, 20], fix: xy}
loads:
  - {circle: [0, 0, 100], traction: [0, -1]}
refinement: {steps: 3}
part: {min_width: 2}
