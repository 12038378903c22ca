duration: 3s
mobility: {trace: walk.movements, format: bonnmotion, offset: 1s}
traffic: [{from: 0, to: 1}]
