# A light jib on a wall, with a load at its tip or at mid-span.
units: mm
domain:
  shape: {box: [0, 0, 300, 100]}
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.2
supports:
  - {line: [[0, 0], [0, 100]], fix: xy}
loads:
  - {line: [[290, 0], [300, 0]], force: [0, -1000], case: tip}
  - {line: [[150, 0], [160, 0]], force: [0, -2000], case: middle}
refinement: {steps: 4}
part: {min_width: 3}
