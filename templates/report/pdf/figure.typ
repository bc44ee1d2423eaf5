#block(width: 100%, above: 1em, below: 1.1em, breakable: false)[
#align(center, stack(dir: ltr, spacing: 0.1in,
{% for panel in block.panels %}
  image({{ panel | svg }}, width: {{ panel.width }}in, alt: {{ panel.alt | string }}),
{% endfor %}
))
#note[{{ block.caption }}]
]
