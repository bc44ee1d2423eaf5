{% if block.style == "cautions" %}
#block(stroke: (left: 3pt + caution), inset: (left: 0.85em, y: 0.2em), list(tight: false, marker: none, body-indent: 0pt,
{% else %}
#block({% if block.style == "numbered" %}enum{% else %}list{% endif %}(
{% endif %}
{% for item in block.items %}
  [{{ item }}],
{% endfor %}
))
