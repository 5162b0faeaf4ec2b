%YAML 1.2
---
# A bakery's night shift.

name:     'night shift'
motto: 'say "please"'
defaults: &defaults
      oven: {heat: 230,fan: true}
      trays: [ 1,2,3 ]   # from the top


jobs:
-   <<: *defaults
    flours: [stone-ground wholemeal, strong white, dark rye, spelt, durum semolina]
    steps: |
          mix
            # gently

          rest
    note: best eaten
          on the day

          or toasted
-
    - !loaf "rye"
    - ? - seeds
        - nuts
      : >-
          ask the
          customer
    - 'two
          lines'
    - []
