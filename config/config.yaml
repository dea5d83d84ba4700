# The four scenarios by the default method, each with its part, and the carrier plate by the
# paper's method beside them. docs/workflow.md lists the keys.
scenarios:
  - file: scenarios/carrier_plate.yaml
    overrides: {part: {min_width: 0.005}}
    published: {file: paper_tables.csv, scenario: carrier_plate}
    laminate: {steps: 10, max_cells: 2000}
  - file: scenarios/cantilever.yaml
    overrides: {part: {min_width: 0.005}}
  - file: scenarios/bridge.yaml
    overrides: {part: {min_width: 0.005}}
  - file: scenarios/l_shape.yaml
    overrides: {part: {min_width: 0.005}}
  - file: scenarios/carrier_plate.yaml
    name: carrier_plate_uniform
    overrides: {refinement: {strategy: uniform, steps: 3}}
    published: {file: paper_tables.csv, scenario: carrier_plate}
  - file: scenarios/carrier_plate.yaml
    name: carrier_plate_paper
    overrides: {method: paper, refinement: {steps: 7}}
    published: {file: paper_tables.csv, scenario: carrier_plate}

comparisons:
  methods: [carrier_plate, carrier_plate_paper]
  refinement: [carrier_plate, carrier_plate_uniform]
  scenarios: [carrier_plate, cantilever, bridge, l_shape]

skip_without_ipopt: true
