# A lever on two bolts, with a pin that pulls at a slant.
units: mm
domain:
  shape: {polygon: [[0, 0], [160, 20], [160, 60], [0, 80]]}
  remove: [{circle: [15, 18, 5]}, {circle: [15, 62, 5]}, {circle: [144, 40, 7]}]
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.45
supports:
  - {hole: [15, 18], fix: xy}
  - {hole: [15, 62], fix: xy}
loads:
  - {hole: [144, 40], force: [1200, -2000]}
refinement: {steps: 4}
part: {min_width: 4}
