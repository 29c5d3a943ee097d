format: 1
name: demo/roman-numeral
version: 4.2.0
summary: The value of a Roman numeral, by the library roman. The vendor is invented.
inputs:
  numeral: {type: text, min_length: 1, pattern: "M{0,3}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})"}
outputs:
  number: {type: integer, min: 1, max: 3999}
executable: {kind: python, file: wheels/roman-4.2-py3-none-any.whl, function: roman.fromRoman}
oracle: {kind: python, file: wheels/roman-5.1-py3-none-any.whl, function: roman.fromRoman}
subdomains:
  - {name: all, where: otherwise, tests: 3999, failures: 0, exhaustive: true}
