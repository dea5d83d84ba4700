# A C-clamp, whose jaws are pushed apart.
units: mm
domain:
  shape: {box: [0, 0, 120, 100]}
  remove: [{box: [55, 35, 120, 65]}]
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.6
loads:
  - {line: [[104, 65], [116, 65]], force: [0, 3000]}
  - {line: [[104, 35], [116, 35]], force: [0, -3000]}
refinement: {steps: 4}
part: {min_width: 6}
