# The paper's method at the paper's depth. docs/results.md names the file for each of its tables
# and figures.
scenarios:
  - file: scenarios/carrier_plate.yaml
    overrides: {method: paper, refinement: {steps: 14}}
    published: {file: paper_tables.csv, scenario: carrier_plate}
    # At the share of 0.4, the mesh would pass 250,000 cells after 20 steps.
    laminate: {steps: 24, max_cells: 100000, marking: 0.25}
  - file: scenarios/carrier_plate.yaml
    name: carrier_plate_uniform
    overrides: {method: paper, refinement: {strategy: uniform, steps: 4}}
    published: {file: paper_tables.csv, scenario: carrier_plate}
  - file: scenarios/cantilever.yaml
    overrides: &nine_steps {method: paper, refinement: {steps: 9}}
    published: {file: paper_tables.csv, scenario: cantilever}
  - file: scenarios/bridge.yaml
    overrides: *nine_steps
    published: {file: paper_tables.csv, scenario: bridge}
  - file: scenarios/l_shape.yaml
    overrides: *nine_steps
    published: {file: paper_tables.csv, scenario: l_shape}

comparisons:
  refinement: [carrier_plate, carrier_plate_uniform]
  other_scenarios: [cantilever, bridge, l_shape]
