format: 1
name: demo/slug
version: 8.0.1
summary: Words as part of a web address, by the library python-slugify. The vendor is invented.
inputs:
  words: {type: text, pattern: "[a-zê, ]{1,60}"}
outputs:
  slug: {type: text}
executable:
  kind: python
  file: wheels/python_slugify-8.0.1-py2.py3-none-any.whl
  packages: [wheels/text_unidecode-1.3-py2.py3-none-any.whl]
  function: slugify.slugify
oracle:
  kind: python
  file: wheels/python_slugify-8.0.4-py2.py3-none-any.whl
  packages: [wheels/text_unidecode-1.3-py2.py3-none-any.whl]
  function: slugify.slugify
subdomains:
  - {name: all, where: otherwise, tests: 4000, failures: 0}
