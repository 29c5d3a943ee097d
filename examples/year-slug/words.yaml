format: 1
name: demo/portuguese-words
version: 0.5.12
summary: A number in Brazilian Portuguese, by the library num2words. The vendor is invented.
inputs:
  number: {type: integer, min: 1, max: 3999}
outputs:
  words: {type: text}
executable:
  kind: python
  file: wheels/num2words-0.5.12-py3-none-any.whl
  packages: [wheels/docopt-0.6.2-py2.py3-none-any.whl]
  function: num2words.num2words
  arguments: {lang: pt_BR}
oracle:
  kind: python
  file: wheels/num2words-0.5.14-py3-none-any.whl
  packages: [wheels/docopt-0.6.2-py2.py3-none-any.whl]
  function: num2words.num2words
  arguments: {lang: pt_BR}
subdomains:
  - {name: small, where: number < 1000, tests: 999, failures: 0, exhaustive: true}
  - {name: thousands, where: otherwise, tests: 3000, failures: 24, exhaustive: true}
