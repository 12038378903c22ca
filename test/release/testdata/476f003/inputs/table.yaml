duration: 3s
origin: [52.52, 13.40]
mobility: {trace: places.csv, format: table, columns: [time, skip, id, x, y], coordinates: lon-lat}
traffic: [{from: 0, to: 1}]
