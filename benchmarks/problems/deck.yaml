# A deck that is loaded all along, on two abutments.
units: mm
domain:
  shape: {box: [0, 0, 250, 90]}
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.35
supports:
  - {line: [[0, 0], [20, 0]], fix: xy}
  - {line: [[230, 0], [250, 0]], fix: xy}
loads:
  - {line: [[0, 90], [250, 90]], force: [0, -10000]}
refinement: {steps: 4}
part: {min_width: 5}
