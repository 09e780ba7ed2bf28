def test_a_physician_keeps_phrases_beside_the_labs(client_for):
    doctor = client_for("doctor")

    def change(owner, text, kept=True):
        return doctor.post("/internal/phrases", json={"owner": owner, "text": text, "kept": kept})

    first, *rest = doctor.get("/internal/phrases").json()["lab"]
    for _ in range(2):
        change("own", " Suggest an echo. ")
    change("lab", first, kept=False)
    assert doctor.get("/internal/phrases").json() == {"lab": rest, "own": ["Suggest an echo."]}
    assert {change("own", text).status_code for text in (" ", "x" * 1001)} == {422}
