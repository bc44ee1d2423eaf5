#block(width: 100%, above: 1em, below: 1.1em, breakable: false)[
{## Charts shrink with the type of a full brief. ##}
#let inch = {% if part.id == "brief" %}0.36in + 3.85em{% else %}1in{% endif %}

#align(center, stack(dir: ltr, spacing: {% if part.id == "brief" %}0.25in{% else %}0.1in{% endif %},
{% for panel in block.panels %}
  image({{ panel | svg }}, width: {{ panel.width }} * inch, alt: {{ panel.alt | string }}),
{% endfor %}
))
#note[{{ block.caption }}]
]
