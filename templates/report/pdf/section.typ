#[
#show heading: set text(fill: accent, size: {{ 0.92 if level == 1 else 1.08 }}em)
#heading(level: {{ level }})[{{ section.title }}]{% if part.id == "appendix" %} <technical>{% endif %}

]
{% for block in section.blocks %}
{% set introduces = part.id == "brief" and not loop.last and loop.nextitem.kind in ("table", "figure") %}
{% include "pdf/" ~ block.kind ~ ".typ" %}

{% endfor %}
