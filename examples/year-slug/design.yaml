# From MCMLXXXIV to mil-novecentos-e-oitenta-e-quatro. Run ./fetch first.
format: 1
name: year-slug
inputs:
  numeral: {type: text, min_length: 1, pattern: "M{0,3}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})"}
components:
  Read: numeral.yaml
  Spell: words.yaml
  Slug: slug.yaml
steps:
  - run: Read
  - run: Spell
  - run: Slug
