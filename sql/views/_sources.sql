SELECT shot AS source, 'shot' AS kind, reference_time, origin_shift_s,
       place(latitude, longitude, x_km) AS place
FROM record_shot
UNION ALL
SELECT event, 'earthquake', reference_time, origin_shift_s, place(latitude, longitude, x_km)
FROM record_earthquake
