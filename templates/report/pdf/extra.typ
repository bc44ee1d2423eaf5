{## Empty by default. Override it to add rules after those of style.typ, such as the paper size. ##}
