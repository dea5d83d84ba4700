# The paper does not give the rollers' width; 0.0625 is our choice.
domain:
  shape: {box: [0, 0, 1, 0.5]}
  cell_size: 0.0625
material: {lambda: 1, mu: 1}
volume_fraction: 0.67
supports:
  - {line: [[0, 0], [0.0625, 0]], fix: y}
  - {line: [[0.9375, 0], [1, 0]], fix: y}
loads:
  - {line: [[0.0625, 0], [0.9375, 0]], traction: [0, -1]}
refinement: {strategy: adaptive, steps: 7}
