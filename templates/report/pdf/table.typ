#block(above: 1.2em, below: 1.2em, breakable: {{ block.rows | length }} > 12 or {{ block.rows | map("join") | join | length }} > 4000)[
#set text(size: 0.88em)
#block(sticky: true, below: 0.6em, par[{{ block.caption }}])
#table(
  columns: ({% for column in block.columns %}{{ column.width }}fr, {% endfor %}),
  align: (x, y) => ({% for column in block.columns %}{% if column.numeric %}right{% else %}left{% endif %}, {% endfor %}).at(x) + if y == 0 { bottom } else { top },
  stroke: (x, y) => (top: if y <= 1 { 0.7pt + accent }, bottom: 0.4pt + rgb("#d5d9de")),
  table.header({% for column in block.columns %}strong[{{ column.header }}], {% endfor %}),
{% for row in block.rows %}
  {% for cell in row %}table.cell(breakable: {{ cell | length }} > 600)[{{ cell }}], {% endfor %}

{% endfor %}
)
{% if block.note %}
#text(size: 1.12em, note[{{ block.note }}])
{% endif %}
]
