{% if block.style == "question" %}
#block(sticky: true, above: 1.3em, below: 0.7em, par(text(size: 1.08em, weight: "semibold")[{{ block.text }}]))
{% elif block.style == "answer" %}
#block(width: 100%, fill: tint, stroke: (left: 3pt + accent), inset: 0.85em, breakable: false, text(size: 1.15em, par[{{ block.text }}]))
{% elif block.style == "note" %}
#note[{{ block.text }}]
{% elif block.style == "code" %}
#block(width: 100%, fill: rgb("#f4f5f6"), inset: 0.7em, text(font: "DejaVu Sans Mono", size: 0.72em, par[{{ block.text }}]))
{% elif introduces | default(false) %}
#block(sticky: true, par[{{ block.text }}])
{% else %}
#par[{{ block.text }}]
{% endif %}
