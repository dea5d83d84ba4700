# A square, clamped at the bottom and sheared along the top, as the paper states it.
domain:
  shape: {box: [0, 0, 1, 1]}
  cell_size: 0.125
material: {lambda: 1, mu: 1}
volume_fraction: 0.67
supports:
  - {line: [[0, 0], [1, 0]], fix: xy}
loads:
  - {line: [[0, 1], [1, 1]], traction: [1, 0]}
refinement: {strategy: adaptive, steps: 8}
