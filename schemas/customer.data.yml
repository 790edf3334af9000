- id: sleepy-otter
  name: Sleepy Otter Cafe
  segment: cafe
  email: otter@example.com
  phone: +1 555 0101
  website: https://example.com/sleepy-otter
  city: Northtown
  location: { lat: 10.5, lng: -30.25 }
  delivery_time: '07:00'
  notes: Ring at the back door. Likes to try every new green tea.
  owner: sam
- id: grand-teapot
  name: Grand Teapot Hotel
  segment: hotel
  email: teapot@example.com
  phone: +1 555 0102
  city: Southville
  location: { lat: 9.75, lng: -30.5 }
  delivery_time: '09:30'
  credit_limit: 8000
  notes: Serves afternoon tea to two hundred guests at weekends.
  owner: sue
- id: paper-clip
  name: Paper Clip Partners
  segment: office
  email: clip@example.com
  city: Northtown
  notes: Wants nothing with caffeine after lunch.
  owner: sam
- id: odd-jar
  name: The Odd Jar
  segment: shop
  email: jar@example.com
  phone: +1 555 0104
  website: https://example.com/odd-jar
  city: Eastville
  credit_limit: 2500
  notes: Sells organic tea loose, by weight.
  owner: sue
- id: upside-down
  name: Upside Down Inn
  segment: hotel
  email: inn@example.com
  city: Eastville
  credit_limit: 4000
  owner: sam
- id: third-crumb
  name: Third Crumb Bakery
  segment: cafe
  email: crumb@example.com
  city: Northtown
  notes: Asked for samples and has not ordered yet.
  owner: sue
