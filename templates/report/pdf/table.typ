#block(above: 1.2em, below: 1.2em, breakable: {% if block.long %}true{% else %}false{% endif %})[
#set text(size: 0.88em)
#block(sticky: true, below: 0.6em, par[{{ block.caption }}])
#table(
  columns: ({% for column in block.columns %}{{ column.width }}fr, {% endfor %}),
  align: (x, y) => ({% for column in block.columns %}{% if column.numeric %}right{% else %}left{% endif %}, {% endfor %}).at(x) + if y == 0 { bottom } else { top },
  inset: (x, _) => (y: 0.38em, right: 0.45em, left: ({% for column in block.columns %}{% if not column.numeric and not loop.first %}1.1em{% else %}0.45em{% endif %}, {% endfor %}).at(x)),
  stroke: (x, y) => (top: if y <= 1 { 0.7pt + accent }, bottom: 0.4pt + rgb("#d5d9de")),
  table.header({% for column in block.columns %}strong[{{ column.header }}], {% endfor %}),
{% for row in block.rows %}
  {% set breakable = row | join | string | length > 500 %}
  {% for cell in row %}table.cell(breakable: {% if breakable %}true{% else %}false{% endif %})[{{ cell }}], {% endfor %}

{% endfor %}
)
{% if block.note %}
#text(size: 1.12em, note[{{ block.note }}])
{% endif %}
]
