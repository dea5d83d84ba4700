# The paper does not give the load's width; 0.125 is our choice.
domain:
  shape: {box: [0, 0, 1, 1]}
  remove:
    - {box: [0.5, 0.5, 1, 1]}
  cell_size: 0.125
material: {lambda: 1, mu: 1}
volume_fraction: 0.67
supports:
  - {line: [[0, 1], [0.5, 1]], fix: xy}
loads:
  - {line: [[1, 0.1875], [1, 0.3125]], traction: [0, -1]}
refinement: {strategy: adaptive, steps: 8}
