{% set level = 2 if part.title else 1 %}
{% if part.id == "brief" %}
#fitted({% if document.outcomes == 1 %}9pt{% else %}10pt{% endif %})[
{% else %}
#[
#set text(size: 10.5pt)
{% endif %}
{% if opens %}
{% include "pdf/header.typ" %}
{% endif %}
{% if part.title %}
#block(width: 100%, stroke: (bottom: 2pt + accent), inset: (bottom: 0.8em), heading(level: 1, text(size: 1.15em)[{{ part.title }}]))
{% endif %}
{% if part.id == "appendix" %}
#block(text(size: 0.9em, outline(title: none, indent: 0pt, target: <technical>)))
{% endif %}
{% for section in part.sections %}
{% include "pdf/section.typ" %}
{% endfor %}
]
