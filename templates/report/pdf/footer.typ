#set text(size: 8.5pt, fill: faint)
{{ document.title | truncate(90) }} #h(1fr) #context [Page #counter(page).display() of #counter(page).final().first()]
