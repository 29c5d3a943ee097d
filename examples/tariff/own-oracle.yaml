# The system of design.yaml, for a buyer whose tax office rounds half a cent to the even cent.
# Ledgerly's tax fails its own oracle, which rounds half up, and is right by this one.
format: 1
name: electricity-bill-half-even
inputs:
  kwh: {type: integer, min: 0, max: 60000}
components:
  Charge: ledgerly-energy-charge.yaml
  Tax: ledgerly-vat.yaml
oracles:
  Tax:
    accept: abs(100 * tax - 19 * net) < 50 or (abs(100 * tax - 19 * net) == 50 and tax % 2 == 0)
steps:
  - run: Charge
  - set: {net: energy + 3800}  # the standing charge
  - run: Tax
  - set: {total: net + tax}
profile: profiles/households.csv
