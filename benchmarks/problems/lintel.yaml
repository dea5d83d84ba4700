# A beam between two walls, with a duct through it and a load off its middle.
units: mm
domain:
  shape: {box: [0, 0, 200, 70]}
  remove: [{circle: [125, 35, 16]}]
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.5
supports:
  - {line: [[0, 0], [0, 70]], fix: xy}
  - {line: [[200, 0], [200, 70]], fix: xy}
loads:
  - {line: [[70, 70], [85, 70]], force: [0, -5000]}
refinement: {steps: 4}
part: {min_width: 7}
