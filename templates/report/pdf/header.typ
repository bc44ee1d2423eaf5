#block(width: 100%, stroke: (bottom: 2pt + accent), inset: (bottom: 0.8em), below: 1em, grid(
  columns: (1fr, auto),
  [
    #block(below: 1.1em, text(font: "DejaVu Sans", size: 0.76em, par[
      #text(fill: accent, weight: "bold")[{{ document.genre }}]
{% if document.headline %}
      #h(0.9em) #text(fill: faint)[{{ document.title }}]
{% endif %}
    ]))
    #show title: set text(size: {% if (document.headline or document.title) | string | length > 105 %}0.95em{% else %}1.16em{% endif %})
    #show title: set block(above: 0em, below: 0.55em)
    #show title: set par(leading: 0.42em)
    #show regex("by about .{1,28}$"): box
    #title[{{ document.headline or document.title }}]
    #text(fill: faint, size: 0.92em)[{{ document.byline }}]
  ],
{% if logo %}
  pad(left: 1em, image({{ logo | string }}, height: 0.6in, alt: {{ theme.logo_alt | string }})),
{% endif %}
))
