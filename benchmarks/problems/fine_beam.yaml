# Half of a beam on two supports, loaded in its middle.
units: mm
domain:
  shape: {box: [0, 0, 300, 75]}
material: {young: 210e3, poisson: 0.3, thickness: 5}
volume_fraction: 0.4
supports:
  - {line: [[0, 0], [0, 75]], fix: x}
  - {line: [[291, 0], [300, 0]], fix: y}
loads:
  - {line: [[0, 75], [9, 75]], force: [0, -1000]}
refinement: {steps: 5}
part: {min_width: 1.5}
