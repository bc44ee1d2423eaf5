{% if block.style == "findings" %}
#block(above: 1.2em, below: 1em, breakable: false, sticky: true, {
  show strong: it => text(size: 1.14em, fill: accent, it)
  let card(body) = grid.cell(stroke: (top: 0.6pt + accent), inset: (top: 0.6em), text(size: 0.95em, par(body)))
  grid(columns: (1fr,) * {% if block.items | length == 4 %}2{% else %}{{ [block.items | length, 3] | min }}{% endif %}, column-gutter: 1.6em, row-gutter: 1em,
{% for item in block.items %}
    card[{{ item }}],
{% endfor %}
  )
})
{% else %}
{% if block.style == "cautions" %}
#block(width: 100%, above: 0.7em, fill: caution.lighten(93%), stroke: (left: 3pt + caution), inset: (x: 0.85em, y: 0.7em), list(tight: false, marker: none, body-indent: 0pt,
{% else %}
#block({% if block.style == "numbered" %}enum{% else %}list{% endif %}(
{% endif %}
{% for item in block.items %}
  [{{ item }}],
{% endfor %}
))
{% endif %}
