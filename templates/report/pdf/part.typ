{% set level = 2 if part.title else 1 %}
{% set ids = part.sections | map(attribute="id") | list %}
{## Page one of a brief ends with how far to trust the findings. ##}
{% set front = ids.index("trust") + 1 if ids[:2] == ["findings", "trust"] else 0 %}
{% if part.id == "brief" %}
{% include "pdf/fit.typ" %}
#fit({% if document.outcomes == 1 %}9pt, {{ document.pages }}{% else %}10pt, 99{% endif %})[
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
{% if part.id == "brief" and loop.index == front and not loop.last %}
][
{% endif %}
{% endfor %}
]
