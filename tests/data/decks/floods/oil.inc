INCLUDE
 '../tables/live-oil.inc' /
INCLUDE
 '../tables/first-family.inc' /
ROCK
 200 5e-5 /
