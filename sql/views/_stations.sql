SELECT station, place(latitude, longitude, x_km) AS place FROM record_deployment
