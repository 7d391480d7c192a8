SELECT DISTINCT vehicle FROM parts WHERE vehicle IS NOT NULL ORDER BY vehicle
