# The paper does not give the load's width; 0.125 is our choice.
domain:
  shape: {box: [0, 0, 1, 0.5]}
  cell_size: 0.125
material: {lambda: 1, mu: 1}
volume_fraction: 0.5
supports:
  - {line: [[0, 0], [0, 0.5]], fix: xy}
loads:
  - {line: [[1, 0.1875], [1, 0.3125]], traction: [0, -1]}
refinement: {strategy: adaptive, steps: 8}
