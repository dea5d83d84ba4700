# A shallow run of the four scenarios, to see that everything works.
scenarios:
  - {file: scenarios/carrier_plate.yaml, overrides: &shallow {refinement: {steps: 2}}}
  - {file: scenarios/cantilever.yaml, overrides: *shallow}
  - {file: scenarios/bridge.yaml, overrides: *shallow}
  - {file: scenarios/l_shape.yaml, overrides: *shallow}

comparisons:
  scenarios: [carrier_plate, cantilever, bridge, l_shape]

reference_cells: 2100
figures: {dpi: 100}
