export const PatientPage = () => null;
